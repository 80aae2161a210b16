Minimize
 x
Subject To
 a: x + y + z >= 5
 b: on = 1 -> y <= 1
 c: on = 0 -> y + z <= 1
Bounds
 3 <= x <= 3.5
 y <= 4
 z <= 2
Binaries
 on
Semi-continuous
 x
SOS
 s: S2:: x:1 y:2 z:3
End
