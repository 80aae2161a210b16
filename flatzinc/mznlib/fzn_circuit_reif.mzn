predicate fzn_circuit_reif(array[int] of var int: x, var bool: r) =
    lpsat_circuit_reif(x, lpsat_first(x), r);

predicate fzn_circuit_imp(array[int] of var int: x, var bool: r) =
    lpsat_circuit_imp(x, lpsat_first(x), r);
