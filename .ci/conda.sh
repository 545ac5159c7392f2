# For the programs that Debian lacks. The folder, then the package to install in it.
install_from_conda_forge() {
  if ! command -v micromamba >/dev/null; then
    echo "Installing $2 needs micromamba on the PATH." >&2
    return 1
  fi
  micromamba create --yes --quiet --prefix "$1" --channel conda-forge "$2"
}
