apiVersion: v2
name: vssd
description: A fleet of virtual NVMe SSDs for testing management controllers
type: application
version: 0.1.0
appVersion: 0.1.0
# A pod learns its shard from the label apps.kubernetes.io/pod-index.
kubeVersion: '>=1.28.0-0'
