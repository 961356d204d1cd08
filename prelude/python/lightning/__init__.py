from lightning.pytorch import LightningModule, __getattr__, seed_everything
