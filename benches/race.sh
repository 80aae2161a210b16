#!/bin/sh
# Races lpsat against the installed peers on the SMT-LIB or DIMACS files under a folder.
# OUT gets runs.csv, report.html and the cactus plot, cactus-1.svg. Running it again goes on where it stopped.
set -eu
if [ $# -lt 2 ] || [ ! -d "$1" ]; then
    echo "usage: [LIMIT=10] [JOBS=1] [LPSAT=target/release/lpsat] $0 FOLDER OUT [PEER...]" >&2
    exit 2
fi
folder=$(cd "$1" && pwd)
out=$2
shift 2
lpsat=$(command -v "${LPSAT:-$(dirname "$0")/../target/release/lpsat}") || { echo "build lpsat first" >&2; exit 2; }

if [ -n "$(find "$folder" -name '*.smt2' | head -n 1)" ]; then
    extension=smt2
    [ $# -gt 0 ] || set -- yices-smt2 z3 opensmt cvc5
else
    extension=cnf
    [ $# -gt 0 ] || set -- varisat cadical kissat
fi

quoted() { printf '"%s"' "$(printf %s "$1" | sed 's/[\\"]/\\&/g')"; }
configuration() { printf '\n[[configuration]]\nname = %s\n%s\n' "$(quoted "$(basename "$1")")" "$2"; }

mkdir -p "$out"
{
    printf 'title = "lpsat and its peers"\ntimeout = %s\n\n[[problem]]\n' "${LIMIT:-10}"
    echo "file = $(quoted "$(printf %s "$folder" | sed 's/[][*?]/[&]/g')/**/*.$extension")"
    # As a command, lpsat is timed as its peers are: start-up and reading included.
    configuration lpsat "command = [$(quoted "$(realpath "$lpsat")"), \"solve\", \"{}\"]"
    for peer; do
        if [ "$peer" = varisat ]; then
            configuration varisat 'solver = "varisat"'
        elif command -v "$peer" >/dev/null; then
            configuration "$peer" "command = [$(quoted "$peer"), \"{}\"]"
        else
            echo "note: $peer is not installed" >&2
        fi
    done
} >"$out/race.toml"
"$lpsat" experiment "$out/race.toml" --out "$out" --jobs "${JOBS:-1}"
