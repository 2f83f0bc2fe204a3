initially -seal.
seal causes tight.
