from lotwise.plant.entities import ENTITIES

EXAMPLES = {name: entity.example for name, entity in ENTITIES.items()}
