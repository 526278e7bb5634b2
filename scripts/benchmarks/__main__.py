import os
import sys
from importlib import import_module

# Batches come first, because a child process's peak memory counts what its parent had loaded.
for part in sys.argv[1:] or ("batch", "blender", "core", "growth", "walking"):
    import_module(f".{part}", __package__).main()
    sys.stdout.flush()
# Blender can hang while Python shuts down.
os._exit(0)
