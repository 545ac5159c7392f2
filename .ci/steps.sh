# Runs the steps of a check, and says how long each took.

begun=()

# The step's name, then its command.
step() {
  local name=$1 start=$SECONDS
  shift
  echo "== $name"
  "$@"
  echo "== $name took $((SECONDS - start)) s"
}

# Starts a step beside the others. Its output is held back until finish_all, so that it stays in one piece.
begin() {
  local output
  output=$(mktemp)
  step "$@" >"$output" 2>&1 &
  begun+=("$! $output $1")
}

# Waits for every step that was begun, and fails if any did.
finish_all() {
  local each process output name failed=()
  for each in "${begun[@]}"; do
    read -r process output name <<<"$each"
    wait "$process" || failed+=("$name")
    cat "$output"
    rm "$output"
  done
  begun=()
  [ ${#failed[@]} -eq 0 ] && return
  printf '== %s failed\n' "${failed[@]}" >&2
  return 1
}
