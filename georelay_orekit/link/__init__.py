"""The LEO-to-relay link: pseudorange, visibility, link budget and Doppler."""
