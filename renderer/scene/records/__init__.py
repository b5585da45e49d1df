"""What all records share: how their keys are declared, validated, edited and explained."""
