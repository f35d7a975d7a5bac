#!/usr/bin/env bash
# install.sh DIR: what a cluster without Docker needs. Debian's packages, and Kubernetes and Helm built into DIR/bin.
set -euo pipefail
kubernetes=1.35.4 helm=4.3.2
mkdir -p "$1/bin" && dir=$(realpath "$1")

build_kubernetes() {
  local work staging
  work=$(mktemp -d) && cd "$work"
  go mod init cluster 2>/dev/null
  # Kubernetes points at its staging modules by path, which only works inside its own repository.
  staging=$(go mod download -json "k8s.io/kubernetes@v$kubernetes" | sed -n 's/.*"GoMod": "\(.*\)".*/\1/p')
  for module in $(sed -n 's|^\s*\(k8s.io/[a-z-]*\) => ./staging.*|\1|p' "$staging"); do
    go mod edit -replace "$module=$module@v0.${kubernetes#1.}"
  done
  go mod edit -require "k8s.io/kubernetes@v$kubernetes"
  for command in kube-apiserver kube-controller-manager kube-scheduler kubelet kube-proxy kubectl; do
    go mod edit -tool "k8s.io/kubernetes/cmd/$command"
  done
  go mod tidy 2>&1 | { grep -v '^go: downloading' || true; }
  CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X k8s.io/component-base/version.gitVersion=v$kubernetes" -o "$dir/bin/" tool
  cd / && rm -rf "$work"
}

if [ ! -e "$dir/kubernetes-$kubernetes" ]; then
  echo "Building Kubernetes $kubernetes, once: about ten minutes on two cores."
  build_kubernetes
  touch "$dir/kubernetes-$kubernetes"
fi

if [ ! -e "$dir/helm-$helm" ]; then
  echo "Building Helm $helm, once."
  # The same flags as above, so that Go reuses what it has compiled.
  CGO_ENABLED=0 GOBIN=$dir/bin go install -trimpath "helm.sh/helm/v4/cmd/helm@v$helm" 2>&1 | { grep -v '^go: downloading' || true; }
  touch "$dir/helm-$helm"
fi

packages=(etcd-server containerd runc containernetworking-plugins iproute2 iptables nftables conntrack buildah openssl)
if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${packages[@]}" >/dev/null
fi
