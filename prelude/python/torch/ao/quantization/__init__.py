from torch.ao.quantization.stubs import DeQuantStub, QuantStub, QuantWrapper
