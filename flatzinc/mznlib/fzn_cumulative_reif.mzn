predicate fzn_cumulative_reif(array[int] of var int: s, array[int] of var int: d,
    array[int] of var int: demand, var int: capacity, var bool: r) =
    lpsat_cumulative_reif(s, d, demand, [true | i in index_set(s)], capacity, r);

predicate fzn_cumulative_imp(array[int] of var int: s, array[int] of var int: d,
    array[int] of var int: demand, var int: capacity, var bool: r) =
    lpsat_cumulative_imp(s, d, demand, [true | i in index_set(s)], capacity, r);
