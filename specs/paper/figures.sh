#!/bin/sh
# Runs the paper's three experiments under both attackers, and draws the six figures as SVG and
# PNG in the given folder (default: figures). Running it again resumes.
#
# PROBDD names the binary; without it, the one in this checkout is built.
set -eu

here=$(dirname "$0")
folder=${1:-figures}

run() {
    if [ -n "${PROBDD:-}" ]; then
        "$PROBDD" "$@"
    else
        cargo run --quiet --release --manifest-path "$here/../../Cargo.toml" --bin probdd -- "$@"
    fi
}

# draw EXPERIMENT ATTACKER TITLE [option...]
draw() {
    name=$folder/$1 attacker=$2 title=$3
    shift 3
    run plot "$name.jsonl" --where "attacker=$attacker" --title "$title, $attacker attacker" \
        --x-label "slices, n" --y-label "probability of a break" \
        --out "$name-$attacker.svg" --out "$name-$attacker.png" "$@"
}

for experiment in codes attacks providers; do
    run batch "$here/$experiment.toml" --out "$folder/$experiment.jsonl"
done
draw codes slice "RS against LT codes"
draw codes provider "RS against LT codes"
draw attacks slice "Low against high attack probabilities"
draw attacks provider "Low against high attack probabilities"
draw providers slice "Five against ten channels"
draw providers provider "Five against ten providers" --mark "150=the paper's limit for m = 10"
