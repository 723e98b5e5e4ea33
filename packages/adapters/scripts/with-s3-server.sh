#!/usr/bin/env bash
# Runs a command while a real S3 server is up: Ceph's gateway, on loopback, with its data in memory.
# Needs Debian's radosgw, ceph-mon and ceph-osd. The endpoint and credentials are passed to the
# command as environment variables.
set -euo pipefail

home=$(mktemp -d)
daemons=()
stop() {
  ((${#daemons[@]} == 0)) || kill -KILL "${daemons[@]}" 2>/dev/null || true
  wait 2>/dev/null
  rm -rf "$home"
}
trap stop EXIT

start() {
  "$@" -f >>"$home/log" 2>&1 &
  daemons+=($!)
}

set_up() {
  timeout 120 "$@" >>"$home/log" 2>&1 || give_up "$1 failed"
}

give_up() {
  tail -n 30 "$home/log" >&2
  echo "The S3 server did not start: $1" >&2
  exit 1
}

free_port() {
  node -e "const s = net.createServer().listen(0, '127.0.0.1', () => {
    process.stdout.write(String(s.address().port));
    s.close();
  })"
}

# Clear inherited profiles, proxies and roles, so that no request can go to another server.
unset "${!AWS_@}" "${!RCLONE_@}" {http,https,all}_proxy {HTTP,HTTPS,ALL}_PROXY
port=$(free_port)
export TREEPORT_S3_ENDPOINT=http://127.0.0.1:$port
export AWS_ENDPOINT_URL=$TREEPORT_S3_ENDPOINT AWS_REGION=us-east-1 AWS_EC2_METADATA_DISABLED=true
export AWS_ACCESS_KEY_ID=made-up-key AWS_SECRET_ACCESS_KEY=made-up-secret
export AWS_CONFIG_FILE=/dev/null AWS_SHARED_CREDENTIALS_FILE=/dev/null
# Defines the rclone remote `server:`.
export RCLONE_CONFIG=/dev/null RCLONE_CONFIG_SERVER_TYPE=s3 RCLONE_CONFIG_SERVER_PROVIDER=Ceph
export RCLONE_CONFIG_SERVER_ENDPOINT=$TREEPORT_S3_ENDPOINT
export RCLONE_CONFIG_SERVER_ACCESS_KEY_ID=$AWS_ACCESS_KEY_ID
export RCLONE_CONFIG_SERVER_SECRET_ACCESS_KEY=$AWS_SECRET_ACCESS_KEY

export CEPH_CONF=$home/ceph.conf
cluster=$(node -p 'crypto.randomUUID()')
monitor="[v2:127.0.0.1:$(free_port)]"
cat >"$CEPH_CONF" <<CONF
[global]
fsid = $cluster
mon host = $monitor
public addr = 127.0.0.1
cluster addr = 127.0.0.1
ms bind msgr1 = false
ms mon client mode = crc
auth cluster required = none
auth service required = none
auth client required = none
run dir = $home
admin socket =
crash dir = $home
log file = $home/log
mon cluster log file = /dev/null
mon data = $home/mon
mon data avail crit = 0
osd data = $home/osd
osd objectstore = memstore
memstore device bytes = 8589934592
osd crush chooseleaf type = 0
osd pool default size = 1
osd pool default pg num = 4
osd pool default pgp num = 4
osd pool default pg autoscale mode = off
paxos propose interval = 0.05
rgw data = $home/gateway
rgw frontends = beast endpoint=127.0.0.1:$port tcp_nodelay=1
rgw thread pool size = 32
debug rgw = 0
CONF

mkdir "$home"/{mon,osd,gateway}
set_up monmaptool --create --fsid "$cluster" --addv a "$monitor" "$home/map"
set_up ceph-mon --mkfs -i a --monmap "$home/map"
start ceph-mon -i a
set_up ceph osd create
set_up ceph-osd -i 0 --mkfs
start ceph-osd -i 0
set_up radosgw-admin user create --uid owner --display-name owner \
  --access-key "$AWS_ACCESS_KEY_ID" --secret-key "$AWS_SECRET_ACCESS_KEY"
set_up radosgw-admin user create --uid stranger --display-name stranger \
  --access-key stranger-key --secret-key stranger-secret
start radosgw

until (: <"/dev/tcp/127.0.0.1/$port") 2>/dev/null; do
  ((SECONDS < 240)) || give_up 'radosgw does not listen'
  sleep 0.2
done
"$@"
