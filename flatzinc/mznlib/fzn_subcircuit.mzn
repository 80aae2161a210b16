predicate fzn_subcircuit(array[int] of var int: x) =
    lpsat_subcircuit(x, lpsat_first(x));
