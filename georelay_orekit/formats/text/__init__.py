"""What all text formats share: encodings, cells, CSV tables and CCSDS syntax."""
