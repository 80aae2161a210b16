predicate fzn_table_bool_reif(array[int] of var bool: x, array[int, int] of bool: t, var bool: r) =
    if length(x) = 0 then r else lpsat_table_bool_reif(x, array1d(t), r) endif;

predicate fzn_table_bool_imp(array[int] of var bool: x, array[int, int] of bool: t, var bool: r) =
    if length(x) = 0 then true else lpsat_table_bool_imp(x, array1d(t), r) endif;
