% A van leaves from stop 1 and earns a fee at each stop that it makes. Driving costs 1 a block, and the day has 24.
include "subcircuit.mzn";

set of int: Stop = 1..7;
array[Stop] of int: east = [0, 2, 5, 6, 1, 9, 3];
array[Stop] of int: north = [0, 3, 1, 5, 6, 8, 2];
array[Stop] of int: fee = [0, 9, 8, 14, 7, 30, 3];
array[Stop, Stop] of int: blocks =
    array2d(Stop, Stop, [abs(east[a] - east[b]) + abs(north[a] - north[b]) | a, b in Stop]);

array[Stop] of var Stop: next;
var int: driven = sum(s in Stop)(blocks[s, next[s]]);

constraint subcircuit(next) /\ next[1] != 1;
constraint driven <= 24;

solve maximize sum(s in Stop)(fee[s] * (next[s] != s)) - driven;
