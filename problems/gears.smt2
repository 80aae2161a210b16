; A two-speed gearbox. Is there a road speed at which both gears keep the engine in its good range?
(set-logic QF_LRA)
(declare-const speed Real)
(define-fun rpm ((low Bool)) Real (ite low (* 95 speed) (* 55.5 speed)))
(define-fun good ((r Real)) Bool (<= 2000 r 3500))
(assert (and (good (rpm true)) (good (rpm false))))
(check-sat)
(get-value (speed (rpm true)))
