"""Reading and writing rigs, clips and scenes."""
