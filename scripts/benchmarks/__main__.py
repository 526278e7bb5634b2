import os
import sys
from importlib import import_module

for part in sys.argv[1:] or ("blender", "core", "growth", "batch"):
    import_module(f".{part}", __package__).main()
    sys.stdout.flush()
# Blender can hang while Python shuts down.
os._exit(0)
