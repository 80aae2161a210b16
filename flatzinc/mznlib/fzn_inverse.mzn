predicate fzn_inverse(array[int] of var int: f, array[int] of var int: g) =
    lpsat_inverse(f, lpsat_first(f), g, lpsat_first(g));
