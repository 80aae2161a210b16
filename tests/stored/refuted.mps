* Three shares must make a whole, but a third was rounded to 0.333333.
NAME          THIRDS
ROWS
 N  COST
 E  WHOLE
COLUMNS
    A         COST      3              WHOLE     1
    B         COST      2              WHOLE     1
    C         COST      1              WHOLE     1
RHS
    RHS       WHOLE     1
BOUNDS
 UP BOUND     A         0.333333
 UP BOUND     B         0.333333
 UP BOUND     C         0.333333
ENDATA
