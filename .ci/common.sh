# Sourced by the script of each platform. It sets `scratch`, and enters a clone of HEAD there.
#
# The folder is removed at the end. If POLARSIM_CI_KEEP names a folder, it is made there and kept,
# so that a second run need not install or compile again. A script may first set `clone_options`.
set -euo pipefail
origin=$(cd "$(dirname "$0")/.." && pwd)

if [[ -n ${POLARSIM_CI_KEEP:-} ]]; then
    scratch=$(realpath -m "$POLARSIM_CI_KEEP/$(basename "$0")")
    mkdir -p "$scratch"
else
    scratch=$(mktemp -d)
fi

# A script that starts a server defines this again, to stop it.
stop_servers() { :; }
trap 'stop_servers; [[ -n ${POLARSIM_CI_KEEP:-} ]] || rm -rf "$scratch"' EXIT

# once NAME COMMAND...: run a step of the installation, unless a kept folder has it already.
once() {
    local mark="$scratch/$1.done"
    shift
    [[ -e $mark ]] && return
    "$@"
    touch "$mark"
}

# conda_forge FOLDER [OPTION...] PACKAGE...: install programs into a folder of the scratch.
conda_forge() {
    micromamba create --yes --quiet --override-channels --channel conda-forge \
        --root-prefix "$scratch/mamba" --prefix "$scratch/$1" "${@:2}"
}

# enter_venv PYTHON: put a virtual environment of that interpreter first on the PATH.
enter_venv() {
    once venv "$1" -m venv "$scratch/venv"
    export PATH="$scratch/venv/bin:$PATH"
}

# The README's test command, and any further arguments of pytest.
quick_tests=(-m pytest -n 2 --dist worksteal)

# same_counts PYTHON...: fail unless that Python gives the counts of x86-64 Linux.
same_counts() {
    "$@" .ci/counts.py | grep -v '^polarsim: compiling' | diff --strip-trailing-cr .ci/counts.txt -
    echo "All $(wc -l <.ci/counts.txt) sweeps give the counts of .ci/counts.txt"
}

show_versions() {
    "$@" --version
    "$@" -m pip list --format freeze | tr -d '\r' | paste -s -d ' '
}

once clone git clone --quiet "${clone_options[@]}" "$origin" "$scratch/clone"
cd "$scratch/clone"
git fetch --quiet "$origin" HEAD
git reset --quiet --hard FETCH_HEAD

unset PYTHONPATH
export POLARSIM_CACHE_DIR="$scratch/kernels"
