predicate fzn_circuit(array[int] of var int: x) =
    lpsat_circuit(x, lpsat_first(x));
