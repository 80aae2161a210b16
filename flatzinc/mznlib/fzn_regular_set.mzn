predicate fzn_regular_set(array[int] of var int: x, int: states, set of int: symbols,
    array[int, int] of int: next_state, int: start, set of int: accepting) =
    lpsat_regular(x, card(symbols), min(symbols), array1d(next_state), start, accepting);
