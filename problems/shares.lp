\ Three equal shares of a total, as PuLP writes a == total * (1 / 3).
Maximize
 amount: total
Subject To
 share_a: a - 0.333333333333 total = 0
 share_b: b - 0.333333333333 total = 0
 share_c: c - 0.333333333333 total = 0
 whole: a + b + c - total = 0
Bounds
 total <= 100
End
