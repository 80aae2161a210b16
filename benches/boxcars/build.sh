#!/bin/sh
# Prints solver.rs: 50 cars in a row, of which the mouse pushes the first. The benchmark is from the paper on compilation.
set -eu
{
    echo "car0 >= 0"
    for car in $(seq 1 49); do echo "car$((car - 1)) + 10 <= car$car"; done
    echo "car49 <= 2000"
    echo "strong: car0 = mouse"
    for car in $(seq 0 49); do echo "weak: car$car = old$car"; done
} | lpsat codegen - --format lcnf --lang rust --inputs "mouse,$(seq -s, -f 'old%g' 0 49)"
