; right answer: sat, and both objectives are 5. The row that becomes a trigger gave x its only upper bound.
(declare-const x Int)(declare-const b Int)(declare-const y Real)(declare-const z Real)(declare-const w Real)
(assert (<= 0 b 1))(assert (>= x 0))
(assert (>= y 0))(assert (>= z 0))(assert (>= w 0))
(assert (or (<= (+ (* 2 x) (* 3 b)) 11) (< (+ y z w) 0)))
(set-option :opt.priority box)(maximize (- x y))
(maximize (- x z))(check-sat)(get-objectives)
