# Makes a copy of the project that has the lowest or the newest version of each peer dependency.

# The folder to make, then `lowest` or `newest`. It ends in that folder.
copy_with_peers() {
  local checkout=$PWD specs spec name
  specs=$(node .ci/peer-versions.js "$2")
  mkdir "$1"
  tar --create --exclude=./node_modules --exclude=./bench/node_modules . | tar --extract --directory "$1"
  # Hard links where they can be made. Nothing below changes a file of theirs.
  cp -alT node_modules/ "$1/node_modules" 2>/dev/null || cp -aT node_modules/ "$1/node_modules"
  cd "$1"

  # Inside the copy, so that a peer finds the packages that it expects the application to have.
  npm install --prefix .peers --legacy-peer-deps --omit=optional --ignore-scripts --no-audit --no-fund $specs
  for spec in $specs; do
    name=${spec%@*}
    # The checkout's own is compiled already.
    cmp -s ".peers/node_modules/$name/package.json" "$checkout/node_modules/$name/package.json" && continue
    rm -rf "node_modules/$name"
    ln -s "$PWD/.peers/node_modules/$name" "node_modules/$name"
  done
  compile_if_needed better-sqlite3 "new (require('better-sqlite3'))(':memory:')"
  compile_if_needed sqlite3 "require('sqlite3')"
  for spec in $specs; do
    node --print "'${spec%@*} ' + JSON.parse(fs.readFileSync('node_modules/${spec%@*}/package.json')).version"
  done
}

# The package, then code that fails while it has no binary. Unoptimised, SQLite compiles in seconds and not minutes.
compile_if_needed() {
  node --eval "$2" 2>/dev/null && return
  (cd ".peers/node_modules/$1" && CFLAGS='-O0 -w' CXXFLAGS='-O0 -w' npm exec --call 'node-gyp rebuild --jobs max --silent' >/dev/null)
  node --eval "$2"
}
