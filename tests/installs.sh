#!/usr/bin/env bash
# Install HEAD from a wheel, an sdist and a git URL, and reproduce away from the checkout.
# Arguments go to `invcov reproduce --scale smoke`. `make test-installs` runs this.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export PIP_CONSTRAINT=$checkout/constraints.txt

git clone --quiet "$checkout" "$work/source"
python -m build --outdir "$work/dist" "$work/source" > "$work/build.log" 2>&1 ||
    { cat "$work/build.log"; exit 1; }
rm -rf "$work/source"
python -m venv "$work/venv"
PATH=$work/venv/bin:$PATH

for origin in "file://$(echo "$work"/dist/*.whl)" "file://$(echo "$work"/dist/*.tar.gz)" \
    "git+file://localhost$checkout"; do
    echo "== $origin (at $SECONDS s)"
    cd "$(mktemp -d "$work/run.XXXX")"
    pip install --quiet --no-cache-dir "invcov[workflow] @ $origin"
    invcov reproduce --scale smoke "$@"
    test -s results/smoke/report.html
    pip uninstall --quiet --yes invcov
done
echo "== all three installs reproduce ($SECONDS s)"
