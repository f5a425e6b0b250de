"""From bytes to a table of cells. Each format has a file here; `formats` tells them apart."""
