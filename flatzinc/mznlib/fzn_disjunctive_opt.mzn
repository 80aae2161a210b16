predicate fzn_disjunctive_opt(array[int] of var opt int: s, array[int] of var int: d) =
    forall(duration in d)(duration >= 0) /\
    lpsat_disjunctive(lpsat_starts(s), d, [occurs(s[i]) | i in index_set(s)]);
