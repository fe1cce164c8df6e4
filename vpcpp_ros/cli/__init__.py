"""The `vpcpp` command."""
