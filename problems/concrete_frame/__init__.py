"""The cheapest one-bay frame of reinforced concrete (Guerra, Newman and Leyffer, 2011)."""
