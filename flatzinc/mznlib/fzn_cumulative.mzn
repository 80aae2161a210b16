predicate fzn_cumulative(array[int] of var int: s, array[int] of var int: d,
    array[int] of var int: demand, var int: capacity) =
    lpsat_cumulative(s, d, demand, [true | i in index_set(s)], capacity);
