Maximize
  0 x + 0 y + top - low + size - sum + peak + both - either + curve + 0 a + 0 b
Subject To
 r: x + y + a + b <= 4
Bounds
 -3 <= x <= 4
 -2 <= y <= 5
 low free
Binaries
 a b both either
PWLObj
 y: (0, 0) (1, -3) (2, -1)
General Constraints
 top = MAX ( x , y , 1 )
 low = MIN ( x , y , 1 )
 size = ABS ( x )
 sum = NORM ( 1 ) ( x , y )
 peak = NORM ( Inf ) ( x , y )
 both = AND ( a , b )
 either = OR ( a , b )
 curve = PWL ( x ) : (-1, 1) (0, 0) (0, 3) (2, 4)
End
