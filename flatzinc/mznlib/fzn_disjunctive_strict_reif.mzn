predicate fzn_disjunctive_strict_reif(array[int] of var int: s, array[int] of var int: d, var bool: r) =
    lpsat_disjunctive_strict_reif(s, d, [true | i in index_set(s)], r);

predicate fzn_disjunctive_strict_imp(array[int] of var int: s, array[int] of var int: d, var bool: r) =
    lpsat_disjunctive_strict_imp(s, d, [true | i in index_set(s)], r);
