#!/usr/bin/env bash
# Installs the package outside the checkout in each way that it is handed out: packed, by git URL and linked.
# Each time it generates an application and a CRUD, and runs them from source and from their build.
# The packed one then takes in a package with a provider.
# Name some of `pack`, `git` and `link` to check only those. It needs the committed state and TEST_*_URL.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
source "$checkout/.ci/steps.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export npm_config_prefer_offline=true npm_config_audit=false npm_config_fund=false
unset NODE_ENV

elegant() {
  node "$checkout/bin/elegant.js" "$@"
}

# Compiling SQLite takes minutes, so an application borrows the checkout's binary when it has the same version.
install_with_sqlite() {
  npm install --ignore-scripts
  local package=node_modules/better-sqlite3 binary=build/Release/better_sqlite3.node
  if cmp -s $package/package.json "$checkout/$package/package.json" && [ -f "$checkout/$package/$binary" ]; then
    install -D "$checkout/$package/$binary" $package/$binary
  else
    npm rebuild better-sqlite3
  fi
}

# A repository with the checkout's last commit.
clone() {
  git clone -q "$checkout" "$1"
  # To build a git dependency npm installs its development packages, and would compile two SQLite clients.
  echo ignore-scripts=true >>"$1/.npmrc"
  git -C "$1" -c user.name=CI -c user.email=ci@localhost commit -qam 'Compile no native packages'
}

# In an installed application.
exercise() {
  npx --no -- elegant make:crud Product name:string:unique price:decimal 'released_on:date?' 'meta:json?' --views
  # With the declarations of all three entry points checked too.
  npx --no -- tsc --skipLibCheck false
  npm run -s lint
  npm run -s build
  node "$checkout/.ci/package-smoke.js" "$@"
}

# Builds a small package of providers against the installed framework, and installs it from its tarball.
exercise_package() {
  cp -r "$checkout/test/fixtures/audit-package" .audit
  npx --no -- tsc -p .audit/tsconfig.build.json
  npm install --ignore-scripts "../$(npm pack --silent --pack-destination .. ./.audit)"
  rm -r .audit
  mkdir -p app/providers
  echo "export { AuditProvider } from 'espalier-audit'" >app/providers/audit.ts
  echo 'export default { days: 7 }' >config/audit.ts
  npx --no -- tsc
  node "$checkout/.ci/audit-smoke.js"
}

check_pack() {
  elegant new shop --no-install
  cd shop
  install_with_sqlite
  exercise
  exercise_package
}

check_git() {
  clone repository
  elegant new shop --database postgres --package "git+file://$PWD/repository"
  cd shop
  exercise "$TEST_POSTGRES_URL"
}

# The link has packages of its own, some of which the application has too.
check_link() {
  git clone -q "$checkout" framework
  (cd framework && npm ci --ignore-scripts)
  elegant new shop --database mysql --package framework
  cd shop
  exercise "$TEST_MARIADB_URL"
}

# Side by side, as each spends much of its time waiting for the registry.
for way in ${@:-pack git link}; do
  mkdir "$work/$way"
  cd "$work/$way"
  begin "package: $way" "check_$way"
done
finish_all
