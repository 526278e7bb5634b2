"""One move of the hands, from rest to rest, on feet that stay where they are."""
