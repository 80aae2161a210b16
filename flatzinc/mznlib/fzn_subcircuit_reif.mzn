predicate fzn_subcircuit_reif(array[int] of var int: x, var bool: r) =
    lpsat_subcircuit_reif(x, lpsat_first(x), r);

predicate fzn_subcircuit_imp(array[int] of var int: x, var bool: r) =
    lpsat_subcircuit_imp(x, lpsat_first(x), r);
