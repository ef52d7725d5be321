apiVersion: v2
name: freshet
description: The Freshet operator, its custom resources, and one streaming SQL engine to start with.
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.29.0-0"
