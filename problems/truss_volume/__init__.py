"""The lightest stable truss with sections from a catalogue (Júdice, Faustino, Ribeiro and Neves, 2006)."""
