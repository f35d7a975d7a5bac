#!/usr/bin/env bash
# install.sh DIR kind|bare: puts what that kind of cluster needs into DIR/bin, once. Kubernetes and Helm come from
# conda-forge where micromamba is installed, and are otherwise built from source.
set -euo pipefail
kubernetes=1.34.3 helm=4.2.0 kind=0.33.0
mkdir -p "$1/bin" && dir=$(realpath "$1")

need_go() { command -v go >/dev/null || { echo "Building $1 needs Go, which is not installed." >&2 && exit 1; }; }
without_downloads() { grep -v '^go: downloading' || true; }

build_kubernetes() {
  local work staging
  need_go Kubernetes
  echo "Building Kubernetes $kubernetes, once: about ten minutes on two cores."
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
  go mod tidy 2>&1 | without_downloads
  CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X k8s.io/component-base/version.gitVersion=v$kubernetes" -o "$dir/bin/" tool
  cd / && rm -rf "$work"
}

fetch_prebuilt() {
  command -v micromamba >/dev/null || return
  echo "Installing Kubernetes $kubernetes and Helm $helm from conda-forge, once."
  rm -rf "$dir/conda"
  micromamba create --quiet --yes --prefix "$dir/conda" --channel conda-forge \
    kubernetes-{server,node,client}="$kubernetes" "kubernetes-helm=$helm" || return
  ln -sf "$dir"/conda/bin/{kube*,helm} "$dir/bin/"
}

install_kubernetes_and_helm() {
  fetch_prebuilt && return
  build_kubernetes
  install_helm
}

go_install() {
  need_go "$1"
  echo "Building $1, once."
  # The same flags as for Kubernetes, so that Go reuses what it has compiled.
  CGO_ENABLED=0 GOBIN=$dir/bin go install -trimpath "$1" 2>&1 | without_downloads
}

install_helm() { go_install "helm.sh/helm/v4/cmd/helm@v$helm"; }

install_packages() {
  dpkg -s "$@" &>/dev/null && return
  echo "Installing Debian's packages: $*"
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

once() {
  [ -e "$dir/$1" ] && return
  "$2"
  touch "$dir/$1"
}

if [ "$2" = kind ]; then
  command -v kind >/dev/null || go_install "sigs.k8s.io/kind@v$kind"
  command -v helm >/dev/null || install_helm
else
  once "kubernetes-$kubernetes-helm-$helm" install_kubernetes_and_helm
  install_packages etcd-server containerd runc containernetworking-plugins iproute2 iptables nftables conntrack \
    buildah openssl procps
fi
