# The driver for a Docker engine on Linux, where the host and kind's node reach each other by address.
name=gtfs-$CLUSTER
node=$name-control-plane
manifest=/etc/kubernetes/manifests/kube-apiserver.yaml

create() {
  "$here/install.sh" "$cache" kind
  kind create cluster --name "$name" --wait 3m
  command -v kubectl >/dev/null || docker cp "$node:/usr/bin/kubectl" "$cache/bin/"
}

load_image() {
  local id image
  id=$(docker build --quiet "$checkout") && image=$repository:${id:7:12}
  docker tag "$id" "$image"
  kind load docker-image --name "$name" "$image"
  echo "$image" >"$state/image"
}

address() { docker inspect --format "{{.NetworkSettings.Networks.kind.$1}}" "$node"; }
enter() { E2E_HOST_ADDRESS=$(address Gateway) E2E_NODE_ADDRESS=$(address IPAddress) "$@"; }
node_ctr() { docker exec "$node" ctr --namespace k8s.io "$@"; }
api_is_silent() { ! api_answers; }
stop_api() { docker exec "$node" mv $manifest /root/ && wait_until api_is_silent; }
start_api() { docker exec "$node" sh -c "[ -e $manifest ] || mv /root/kube-apiserver.yaml $manifest"; }
destroy() { kind delete cluster --name "$name"; }
