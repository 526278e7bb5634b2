"""One module for each public function, named as the function is."""
