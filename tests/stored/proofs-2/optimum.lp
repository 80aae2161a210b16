\ How many trays of each kind should a bakery make in one night?
Maximize
 profit: 21.5 bread + 30 cake + 12 rolls - 45 second_oven
Subject To
 flour: 4 bread + 2.5 cake + 3 rolls <= 70
 one_oven: second_oven = 0 -> bread + 1.5 cake + 0.5 rolls <= 12
 two_ovens: bread + 1.5 cake + 0.5 rolls <= 22
Bounds
 bread >= 4
 \ Cake is worth starting only for five trays or more.
 5 <= cake <= 8
Generals
 bread cake rolls
Binaries
 second_oven
Semi-continuous
 cake
End
