predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) =
    lpsat_disjunctive_strict(s, d, [true | i in index_set(s)]);
