predicate fzn_all_different_int_reif(array[int] of var int: x, var bool: r) =
    lpsat_all_different_reif(x, r);

predicate fzn_all_different_int_imp(array[int] of var int: x, var bool: r) =
    lpsat_all_different_imp(x, r);
