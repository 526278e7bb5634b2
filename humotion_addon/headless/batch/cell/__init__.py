"""The workstation: its furniture, where everything is, what is wrong with it, and a drawing of it."""
