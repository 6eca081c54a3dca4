// VS Code runs a test suite only beside an extension under development. Ours is the installed one, so this is empty.
