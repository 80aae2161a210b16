predicate fzn_table_int_reif(array[int] of var int: x, array[int, int] of int: t, var bool: r) =
    if length(x) = 0 then r else lpsat_table_int_reif(x, array1d(t), r) endif;

predicate fzn_table_int_imp(array[int] of var int: x, array[int, int] of int: t, var bool: r) =
    if length(x) = 0 then true else lpsat_table_int_imp(x, array1d(t), r) endif;
