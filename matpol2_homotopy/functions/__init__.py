"""Matrix functions built on the schemes: `expm` and `polyvalm`."""
