"""Train the network on the clips in the work folder."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from scripts.training import clips, validation
from scripts.training.examples import Examples
from scripts.training.model import Network, inputs_from

BATCH = 8
LEARNING_RATE = 3e-3
WEIGHT_DECAY = 0.05
WARM_UP_STEPS = 100
DOWNBEAT_WEIGHT = 1.0
AVERAGE_STEPS = 10
AVERAGE_KEEP = 0.97
REPORT_STEPS = 4000


def batch(examples: Examples) -> tuple[Tensor, Tensor]:
    bands, targets = zip(*(examples.example() for _ in range(BATCH)), strict=True)
    inputs = torch.stack([torch.from_numpy(inputs_from(one)).bfloat16() for one in bands])
    return inputs, torch.from_numpy(np.stack(targets))


def loss_of(model: Network, inputs: Tensor, targets: Tensor) -> Tensor:
    with torch.autocast("cpu"):
        logits = model(inputs)
    beat = cross_entropy(logits[..., 0], targets[..., 0])
    return beat + DOWNBEAT_WEIGHT * cross_entropy(logits[..., 1], targets[..., 1], targets[..., 2])


def optimisers_for(model: Network) -> list[torch.optim.Optimizer]:
    """Muon for the hidden matrices, and Adam for the rest."""
    matrices, others = list[Tensor](), list[Tensor]()
    for name, parameter in model.named_parameters():
        (matrices if name.endswith("weight") and "exit" not in name else others).append(parameter)
    return [
        torch.optim.Muon(matrices, LEARNING_RATE, WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam(others, LEARNING_RATE, fused=True),
    ]


def train(model: Network, args: argparse.Namespace) -> None:
    """The checkpoint holds a running average of the weights, and is written at each report."""
    material = clips.load(args.work)
    examples = Examples(np.random.default_rng(args.seed), [c for c in material if not c.held_out])
    average = AveragedModel(model, multi_avg_fn=get_ema_multi_avg_fn(AVERAGE_KEEP))
    optimisers, started = optimisers_for(model), time.monotonic()
    for step in range(1, args.steps + 1):
        minutes = (time.monotonic() - started) / 60
        progress = min(max(step / args.steps, minutes / args.minutes), 1)
        loss = loss_of(model, *batch(examples))
        model.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.5)
        for optimiser in optimisers:
            share = min(step / WARM_UP_STEPS, 1, 1.4 * (1.01 - progress))
            optimiser.param_groups[0]["lr"] = args.rate * share
            optimiser.step()
        if step % AVERAGE_STEPS == 0:
            average.update_parameters(model)
        if progress == 1 or step % REPORT_STEPS == 0:
            torch.save(average.module.state_dict(), args.out)
            figures = validation.report(average.module, material)
            print(f"step {step}, {minutes:.0f} min: {figures}", flush=True)
        if progress == 1:
            return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("out", type=Path, help="the checkpoint to write")
    parser.add_argument("--steps", type=int, default=5000)
    parser.add_argument("--minutes", type=float, default=np.inf, help="hurry to end by then")
    parser.add_argument("--rate", type=float, default=LEARNING_RATE, help="the learning rate")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--start", type=Path, help="a checkpoint to go on from")
    args = parser.parse_args()
    torch.manual_seed(args.seed)
    torch.set_flush_denormal(True)
    model = Network()
    if args.start:
        model.load_state_dict(torch.load(args.start))
    train(model, args)


if __name__ == "__main__":
    main()
