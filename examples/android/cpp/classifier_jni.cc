// The native methods of com.example.classifier.Classifier.
#include <classifier.h>
#include <jni.h>

#include <vector>

namespace {

void Throw(JNIEnv* env, const char* type, const char* message) {
  env->ThrowNew(env->FindClass(type), message);
}

}  // namespace

extern "C" {

JNIEXPORT jlong JNICALL Java_com_example_classifier_Classifier_create(JNIEnv* env, jclass, jint threads) {
  const classifier_options options = {threads};
  classifier_model* const model = classifier_create(&options);
  if (!model) Throw(env, "java/lang/IllegalStateException", classifier_error());
  return reinterpret_cast<jlong>(model);
}

JNIEXPORT jfloatArray JNICALL Java_com_example_classifier_Classifier_run(JNIEnv* env, jclass, jlong model,
                                                                         jfloatArray image) {
  if (!image || env->GetArrayLength(image) != CLASSIFIER_IMAGES_SIZE) {
    Throw(env, "java/lang/IllegalArgumentException", "the image has the wrong number of elements");
    return nullptr;
  }
  std::vector<float> pixels(CLASSIFIER_IMAGES_SIZE), scores(CLASSIFIER_RESULT_SIZE);
  env->GetFloatArrayRegion(image, 0, CLASSIFIER_IMAGES_SIZE, pixels.data());
  if (classifier_run(reinterpret_cast<classifier_model*>(model), pixels.data(), scores.data()) != 0) {
    Throw(env, "java/lang/IllegalStateException", classifier_error());
    return nullptr;
  }
  const jfloatArray result = env->NewFloatArray(CLASSIFIER_RESULT_SIZE);
  if (result) env->SetFloatArrayRegion(result, 0, CLASSIFIER_RESULT_SIZE, scores.data());
  return result;
}

JNIEXPORT void JNICALL Java_com_example_classifier_Classifier_destroy(JNIEnv*, jclass, jlong model) {
  classifier_destroy(reinterpret_cast<classifier_model*>(model));
}

}  // extern "C"
