% What lpsat takes beyond the builtins of FlatZinc.

% A set variable becomes a Boolean for each possible member.
include "nosets.mzn";

% The half-reified forms: r implies the constraint.
predicate int_eq_imp(var int: a, var int: b, var bool: r);
predicate int_ne_imp(var int: a, var int: b, var bool: r);
predicate int_le_imp(var int: a, var int: b, var bool: r);
predicate int_lt_imp(var int: a, var int: b, var bool: r);
predicate int_lin_eq_imp(array[int] of int: a, array[int] of var int: x, int: c, var bool: r);
predicate int_lin_ne_imp(array[int] of int: a, array[int] of var int: x, int: c, var bool: r);
predicate int_lin_le_imp(array[int] of int: a, array[int] of var int: x, int: c, var bool: r);
predicate float_eq_imp(var float: a, var float: b, var bool: r);
predicate float_ne_imp(var float: a, var float: b, var bool: r);
predicate float_le_imp(var float: a, var float: b, var bool: r);
predicate float_lt_imp(var float: a, var float: b, var bool: r);
predicate float_lin_eq_imp(array[int] of float: a, array[int] of var float: x, float: c, var bool: r);
predicate float_lin_ne_imp(array[int] of float: a, array[int] of var float: x, float: c, var bool: r);
predicate float_lin_le_imp(array[int] of float: a, array[int] of var float: x, float: c, var bool: r);
predicate float_lin_lt_imp(array[int] of float: a, array[int] of var float: x, float: c, var bool: r);
predicate bool_eq_imp(var bool: a, var bool: b, var bool: r);
predicate bool_le_imp(var bool: a, var bool: b, var bool: r);
predicate bool_lt_imp(var bool: a, var bool: b, var bool: r);
predicate bool_and_imp(var bool: a, var bool: b, var bool: r);
predicate bool_or_imp(var bool: a, var bool: b, var bool: r);
predicate bool_xor_imp(var bool: a, var bool: b, var bool: r);
predicate array_bool_and_imp(array[int] of var bool: a, var bool: r);
predicate array_bool_or_imp(array[int] of var bool: a, var bool: r);
predicate bool_clause_imp(array[int] of var bool: a, array[int] of var bool: b, var bool: r);
predicate set_in_imp(var int: x, set of int: s, var bool: r);

% The globals. FlatZinc counts every array from 1, so `first` is the index that its first item had in the model.
predicate lpsat_all_different(array[int] of var int: x);
predicate lpsat_all_different_reif(array[int] of var int: x, var bool: r);
predicate lpsat_all_different_imp(array[int] of var int: x, var bool: r);

predicate lpsat_cumulative(array[int] of var int: start, array[int] of var int: duration,
    array[int] of var int: demand, array[int] of var bool: present, var int: capacity);
predicate lpsat_cumulative_reif(array[int] of var int: start, array[int] of var int: duration,
    array[int] of var int: demand, array[int] of var bool: present, var int: capacity, var bool: r);
predicate lpsat_cumulative_imp(array[int] of var int: start, array[int] of var int: duration,
    array[int] of var int: demand, array[int] of var bool: present, var int: capacity, var bool: r);

predicate lpsat_disjunctive(array[int] of var int: start, array[int] of var int: duration,
    array[int] of var bool: present);
predicate lpsat_disjunctive_reif(array[int] of var int: start, array[int] of var int: duration,
    array[int] of var bool: present, var bool: r);
predicate lpsat_disjunctive_imp(array[int] of var int: start, array[int] of var int: duration,
    array[int] of var bool: present, var bool: r);

predicate lpsat_disjunctive_strict(array[int] of var int: start, array[int] of var int: duration,
    array[int] of var bool: present);
predicate lpsat_disjunctive_strict_reif(array[int] of var int: start, array[int] of var int: duration,
    array[int] of var bool: present, var bool: r);
predicate lpsat_disjunctive_strict_imp(array[int] of var int: start, array[int] of var int: duration,
    array[int] of var bool: present, var bool: r);

predicate lpsat_circuit(array[int] of var int: next, int: first);
predicate lpsat_circuit_reif(array[int] of var int: next, int: first, var bool: r);
predicate lpsat_circuit_imp(array[int] of var int: next, int: first, var bool: r);

predicate lpsat_subcircuit(array[int] of var int: next, int: first);
predicate lpsat_subcircuit_reif(array[int] of var int: next, int: first, var bool: r);
predicate lpsat_subcircuit_imp(array[int] of var int: next, int: first, var bool: r);

predicate lpsat_table_int(array[int] of var int: x, array[int] of int: rows);
predicate lpsat_table_int_reif(array[int] of var int: x, array[int] of int: rows, var bool: r);
predicate lpsat_table_int_imp(array[int] of var int: x, array[int] of int: rows, var bool: r);

predicate lpsat_table_bool(array[int] of var bool: x, array[int] of bool: rows);
predicate lpsat_table_bool_reif(array[int] of var bool: x, array[int] of bool: rows, var bool: r);
predicate lpsat_table_bool_imp(array[int] of var bool: x, array[int] of bool: rows, var bool: r);

predicate lpsat_inverse(array[int] of var int: f, int: f_first, array[int] of var int: g, int: g_first);

predicate lpsat_regular(array[int] of var int: x, int: symbols, int: first_symbol,
    array[int] of int: next_state, int: start, set of int: accepting);

function int: lpsat_first(array[int] of var int: x) = if length(x) = 0 then 1 else min(index_set(x)) endif;

% A task that is known to be absent has no start to take.
function array[int] of var int: lpsat_starts(array[int] of var opt int: s) =
    [if ub(occurs(s[i])) > 0 then deopt(s[i]) else 0 endif | i in index_set(s)];
