# Names every server for the tests, and starts those that are not listening on loopback.

export TEST_POSTGRES_URL=${TEST_POSTGRES_URL:-postgres://postgres@127.0.0.1:5432/postgres}
export TEST_MARIADB_URL=${TEST_MARIADB_URL:-mysql://root@127.0.0.1:3306/mysql}
export TEST_REDIS_URL=${TEST_REDIS_URL:-redis://127.0.0.1:6379}
export TEST_MEMCACHED_URL=${TEST_MEMCACHED_URL:-memcached://127.0.0.1:11211}

source .ci/conda.sh

started=()
scratch=$(mktemp -d)
trap 'kill "${started[@]}" 2>/dev/null || true; wait; rm -rf "$scratch"' EXIT

# Each argument is command:package.
install_missing() {
  local packages=()
  for pair in "$@"; do
    command -v "${pair%:*}" >/dev/null || packages+=("${pair#*:}")
  done
  [ ${#packages[@]} -eq 0 ] && return
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${packages[@]}"
}

listening() {
  (exec 3<>"/dev/tcp/127.0.0.1/$1") 2>/dev/null
}

# The port, then the command that serves it.
start_unless_listening() {
  local port=$1
  shift
  listening "$port" && return
  "$@" >/dev/null &
  started+=($!)
  for _ in $(seq 300); do
    listening "$port" && return
    sleep 0.1
  done
  echo "$1 did not start on port $port" >&2
  return 1
}

export PATH=$PATH:/usr/sbin
install_missing pg_ctlcluster:postgresql mariadbd:mariadb-server redis-server:redis-server memcached:memcached sqlite3:sqlite3

start_unless_listening 5432 pg_ctlcluster --skip-systemctl-redirect "$(ls /etc/postgresql | tail -n 1)" main start
start_unless_listening 3306 mariadbd
start_unless_listening 6379 redis-server --bind 127.0.0.1 --save '' --appendonly no
start_unless_listening 11211 memcached --listen 127.0.0.1 --user nobody

if [ -z "${TEST_MYSQL_URL:-}" ]; then
  export TEST_MYSQL_URL=mysql://root@127.0.0.1:3384/mysql
  install_from_conda_forge "$scratch/mysql" mysql-server=8.4
  mysqld=("$scratch/mysql/bin/mysqld" --no-defaults --user="$(id -un)" --datadir="$scratch/data")
  "${mysqld[@]}" --initialize-insecure
  start_unless_listening 3384 "${mysqld[@]}" --bind-address=127.0.0.1 --port=3384 --socket="$scratch/socket" \
    --mysqlx=OFF --innodb-flush-log-at-trx-commit=2 --sync-binlog=0
fi
