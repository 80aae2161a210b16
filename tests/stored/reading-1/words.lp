\* words *\
Maximize
OBJ: Bin + 3 crate + x[a-b]
Subject To
_C1: Bin + crate + x[a-b] <= 20.5
Bounds
 0 <= Bin <= 3
 0 <= crate <= 9
Generals
Bin
crate
End
