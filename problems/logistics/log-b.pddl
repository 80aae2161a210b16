; lpsat generate logistics --cities 4 --offices 1 --airplanes 2 --packages 5 --seed 2
(define (problem logistics-4-1-2-5-2)
  (:domain fuel-logistics)
  (:objects
    city1 city2 city3 city4 - city
    airport1 airport2 airport3 airport4 - airport
    truck1 truck2 truck3 truck4 - truck
    airplane1 airplane2 - airplane
    package1 package2 package3 package4 package5 - package
    office1-1 office2-1 office3-1 office4-1 - site)
  (:init
    (= (total-fuel) 0)
    (part-of airport1 city1) (part-of office1-1 city1) (has-depot airport1)
    (at truck1 airport1) (= (burn truck1) 9) (= (tank truck1) 31) (= (fuel truck1) 14)
    (part-of airport2 city2) (part-of office2-1 city2) (has-depot office2-1)
    (at truck2 office2-1) (= (burn truck2) 7) (= (tank truck2) 26) (= (fuel truck2) 10)
    (part-of airport3 city3) (part-of office3-1 city3) (has-depot airport3)
    (at truck3 office3-1) (= (burn truck3) 9) (= (tank truck3) 33) (= (fuel truck3) 16)
    (part-of airport4 city4) (part-of office4-1 city4) (has-depot office4-1)
    (at truck4 office4-1) (= (burn truck4) 7) (= (tank truck4) 22) (= (fuel truck4) 8)
    (= (miles airport1 airport2) 811) (= (miles airport2 airport1) 811)
    (= (miles airport1 airport3) 791) (= (miles airport3 airport1) 791)
    (= (miles airport1 airport4) 1230) (= (miles airport4 airport1) 1230)
    (= (miles airport2 airport3) 1349) (= (miles airport3 airport2) 1349)
    (= (miles airport2 airport4) 1852) (= (miles airport4 airport2) 1852)
    (= (miles airport3 airport4) 505) (= (miles airport4 airport3) 505)
    (at airplane1 airport4) (= (burn airplane1) 3) (= (tank airplane1) 7380) (= (fuel airplane1) 3690)
    (at airplane2 airport1) (= (burn airplane2) 3) (= (tank airplane2) 7380) (= (fuel airplane2) 2391)
    (at package1 office4-1)
    (at package2 office1-1)
    (at package3 office1-1)
    (at package4 office4-1)
    (at package5 office2-1)
  )
  (:goal (and
    (at package1 office1-1)
    (at package2 office4-1)
    (at package3 airport2)
    (at package4 office1-1)
    (at package5 airport1)))
  (:metric minimize (total-fuel)))
