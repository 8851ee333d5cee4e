"""The only code that touches Java: the JVM, its data, frames, propagation, elements and forces."""
