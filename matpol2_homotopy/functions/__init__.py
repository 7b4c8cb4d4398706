"""Matrix functions built on the schemes: `expm`, `cosm`, `sinm` and `logm`."""
