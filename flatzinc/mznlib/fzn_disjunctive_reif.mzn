predicate fzn_disjunctive_reif(array[int] of var int: s, array[int] of var int: d, var bool: r) =
    lpsat_disjunctive_reif(s, d, [true | i in index_set(s)], r);

predicate fzn_disjunctive_imp(array[int] of var int: s, array[int] of var int: d, var bool: r) =
    lpsat_disjunctive_imp(s, d, [true | i in index_set(s)], r);
