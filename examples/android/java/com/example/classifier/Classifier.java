package com.example.classifier;

/** An exported model. Creating one packs its weights, so do that once, and off the main thread. */
public final class Classifier implements AutoCloseable {
  static {
    System.loadLibrary("classifier_jni");
  }

  private long model;

  /** Zero threads means one for each processor. */
  public Classifier(int threads) {
    model = create(threads);
  }

  /** From a row-major image, channels first, to the score of each class. */
  public synchronized float[] classify(float[] image) {
    if (model == 0) throw new IllegalStateException("the classifier is closed");
    return run(model, image);
  }

  @Override
  public synchronized void close() {
    destroy(model);
    model = 0;
  }

  private static native long create(int threads);

  private static native float[] run(long model, float[] image);

  private static native void destroy(long model);
}
