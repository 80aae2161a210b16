#!/bin/sh
# Prints solvers.js: a function for the window, and one for each point of the quadrilateral that can be dragged.
set -eu
cd "$(dirname "$0")"
lpsat codegen window.lcnf --lang js --name window --inputs asked.width,asked.files
for point in n e s w ne se sw nw; do
    echo
    { cat quadrilateral.lcnf; echo "strong: $point.x = mouse.x"; echo "strong: $point.y = mouse.y"; } |
        lpsat codegen - --format lcnf --lang js --name $point \
            --inputs mouse.x,mouse.y,old.n.x,old.n.y,old.e.x,old.e.y,old.s.x,old.s.y,old.w.x,old.w.y
done
