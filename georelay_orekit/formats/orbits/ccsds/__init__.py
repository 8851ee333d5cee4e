"""The CCSDS orbit data messages."""
