predicate fzn_regular(array[int] of var int: x, int: states, int: symbols,
    array[int, int] of int: next_state, int: start, set of int: accepting) =
    lpsat_regular(x, symbols, 1, array1d(next_state), start, accepting);
