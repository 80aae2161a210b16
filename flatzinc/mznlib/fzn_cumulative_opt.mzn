predicate fzn_cumulative_opt(array[int] of var opt int: s, array[int] of var int: d,
    array[int] of var int: demand, var int: capacity) =
    lpsat_cumulative(lpsat_starts(s), d, demand,
        [occurs(s[i]) | i in index_set(s)], capacity);
