Maximize
 obj: + 33 x0 + 60 x1 + 66 x2 + 48 x3 + 60 x4 + 74 x5
   + 64 x6 + 57 x7 + 26 x8 + 55 x9 + 41 x10 + 65 x11
   + 25 x12 + 43 x13
Subject To
 c1: + 16 x0 + 38 x1 + 35 x2 + 9 x3 + 24 x4 + 39 x5
   + 31 x6 + 38 x7 + 5 x8 + 39 x9 + 1 x10 + 31 x11
   + 17 x12 + 36 x13 <= 179
 c2: + 15 x0 + 13 x1 + 31 x2 + 35 x3 + 36 x4 + 31 x5
   + 26 x6 + 10 x7 + 15 x8 + 10 x9 + 34 x10 + 25 x11
   + 1 x12 + 5 x13 <= 143
Bounds
Binaries
 x0
 x1
 x2
 x3
 x4
 x5
 x6
 x7
 x8
 x9
 x10
 x11
 x12
 x13
End
