"""The classifier in torch: its training, and the writing of its weights."""

from pathlib import Path

import numpy as np
import torch
from torch import nn

from livebeat.jit.kernels import Floats
from livebeat.onsets.sound.classifier import WIDTH
from livebeat.onsets.sound.kinds import Sound
from livebeat.onsets.sound.texture import TEXTURE_SIZE

STEPS = 2400
_BATCH = 128
_PIECES = 4
"""A scene is learned in so many pieces. Most carry their memory from one to the next. The rest take
another scene's, so that the model judges a sound by itself, and not only by how it began."""
_RATE = 6e-3
_INPUT_NOISE = 0.4
"""In deviations. It keeps the model from leaning on fine traits of generated sound."""
_MUSIC_WEIGHT = 0.5
"""In the loss. Music is over half of the scenes, and would otherwise be the answer in any doubt."""


class Classifier(nn.Module):  # type: ignore[misc]
    def __init__(self, textures: Floats) -> None:
        """The inputs are standardised by the mean and the deviation of these."""
        super().__init__()
        rows = torch.from_numpy(textures).float().flatten(0, 1)
        self.mean, self.deviation = rows.mean(0), rows.std(0)
        self.entry = nn.Linear(TEXTURE_SIZE, WIDTH)
        self.memory = nn.GRU(WIDTH, WIDTH, batch_first=True)
        self.exit = nn.Linear(WIDTH, len(Sound))

    def forward(
        self, textures: torch.Tensor, memory: torch.Tensor | None = None
    ) -> tuple[torch.Tensor, torch.Tensor]:
        inputs = (textures.float() - self.mean) / self.deviation
        if self.training:
            inputs = inputs + _INPUT_NOISE * torch.randn(len(inputs), 1, TEXTURE_SIZE)
        outputs, last = self.memory(self.entry(inputs).relu(), memory)
        return self.exit(outputs), last


def train(textures: Floats, targets: Floats, steps: int = STEPS) -> Classifier:
    torch.manual_seed(0)
    model = Classifier(textures[:500])
    optimiser = torch.optim.AdamW(model.parameters(), _RATE, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, steps, pct_start=0.1)
    memory = torch.zeros(1, _BATCH, WIDTH)
    weights = torch.ones(len(Sound))
    weights[Sound.MUSIC] = _MUSIC_WEIGHT
    for _ in range(steps // _PIECES):
        chosen = torch.randint(len(textures), (_BATCH,)).numpy()
        # Half go on from another scene's memory, since a gig lasts for hours.
        memory = memory * (torch.rand(1, _BATCH, 1) < 0.5)
        pieces = (torch.from_numpy(x[chosen]).chunk(_PIECES, dim=1) for x in (textures, targets))
        for inputs, wanted in zip(*pieces, strict=True):
            logits, memory = model(inputs, memory)
            loss = -(logits.log_softmax(-1) * wanted * weights).sum(-1).mean()
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(model.parameters(), 1.0)
            optimiser.step()
            schedule.step()
            swapped = torch.rand(1, _BATCH, 1) < 0.3
            memory = torch.where(swapped, memory.roll(1, dims=1), memory).detach()
    model.eval()
    return model


def confusion(model: Classifier, textures: Floats, targets: Floats) -> Floats:
    """For each true sound, the percentage of its steps that are taken for each."""
    with torch.no_grad():
        found = model(torch.from_numpy(textures))[0].argmax(-1).numpy()
    rows = [np.bincount(found[targets[..., kind] == 1], minlength=len(Sound)) for kind in Sound]
    return np.asarray(100 * np.array(rows) / np.sum(rows, axis=1, keepdims=True))


def write_weights(model: Classifier, path: Path) -> None:
    """The standardising of the inputs is folded into the first layer."""
    entry, memory = model.entry.weight / model.deviation, model.memory
    layers = {
        "entry": (entry, model.entry.bias - entry @ model.mean),
        "from_input": (memory.weight_ih_l0, memory.bias_ih_l0),
        "from_memory": (memory.weight_hh_l0, memory.bias_hh_l0),
        "exit": (model.exit.weight, model.exit.bias),
    }
    arrays = {f"{name}.weight": weight.T.half() for name, (weight, _) in layers.items()}
    arrays |= {f"{name}.bias": bias for name, (_, bias) in layers.items()}
    np.savez_compressed(path, **{name: x.detach().numpy() for name, x in arrays.items()})
