% Refit a shop with a crew of four, as soon as possible.
include "cumulative.mzn";

enum Job = {strip, wiring, plumbing, floor_tiles, painting, shelves};
array[Job] of int: days = [2, 3, 4, 2, 3, 1];
array[Job] of int: workers = [4, 2, 3, 2, 2, 1];
array[int, 1..2] of Job: before = [| strip, wiring | strip, plumbing | wiring, painting
                                   | plumbing, floor_tiles | painting, shelves |];

array[Job] of var 0..sum(days): start;
var 0..sum(days): finish;

constraint forall(p in index_set_1of2(before))(start[before[p, 1]] + days[before[p, 1]] <= start[before[p, 2]]);
constraint forall(j in Job)(start[j] + days[j] <= finish);
constraint cumulative(start, days, workers, 4);

solve minimize finish;
output ["\(j): day \(start[j])\n" | j in Job] ++ ["finished after \(finish) days\n"];
